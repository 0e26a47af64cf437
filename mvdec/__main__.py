from mvdec.cli import main

main()
