"""The built-in file formats."""

import freqkit as fk
from freqkit_readers.delimited import Delimited
from freqkit_readers.ghcn import GhcnDaily
from freqkit_readers.jma import JmaDownload
from freqkit_readers.mlit import Mlit
from freqkit_readers.netcdf import NetCdf
from freqkit_readers.usgs.nwis import NwisPeaks, NwisSeries
from freqkit_readers.usgs.watstore import Watstore
from freqkit_readers.workbook import Workbook


@fk.hookimpl
def freqkit_readers() -> list[type[fk.Reader]]:
    return [JmaDownload, Mlit, NwisPeaks, NwisSeries, Watstore, GhcnDaily, NetCdf, Workbook, Delimited]
