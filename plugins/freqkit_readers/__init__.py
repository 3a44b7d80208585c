"""The built-in file formats."""

import freqkit as fk
from freqkit_readers.delimited import Delimited
from freqkit_readers.ghcn.delimited import GhcnCsv
from freqkit_readers.ghcn.dly import GhcnDaily
from freqkit_readers.hydat.reader import Hydat
from freqkit_readers.jma import JmaDownload
from freqkit_readers.mlit import Mlit
from freqkit_readers.netcdf import NetCdf
from freqkit_readers.nrfa import Nrfa
from freqkit_readers.usgs.api import WaterData, WaterDataPeaks
from freqkit_readers.usgs.nwis import NwisPeaks, NwisSeries
from freqkit_readers.usgs.watstore import Watstore
from freqkit_readers.workbook import Workbook
from freqkit_readers.zrxp import Zrxp


@fk.hookimpl
def freqkit_readers() -> list[type[fk.Reader]]:
    usgs: list[type[fk.Reader]] = [NwisPeaks, NwisSeries, Watstore, WaterData, WaterDataPeaks]
    return [JmaDownload, Mlit, *usgs, GhcnDaily, GhcnCsv, Hydat, Nrfa, Zrxp, NetCdf, Workbook, Delimited]
