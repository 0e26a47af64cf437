from mvenc.cli import main

main()
