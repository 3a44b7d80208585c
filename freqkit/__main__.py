from freqkit.cli import main

main(prog_name="freqkit")
