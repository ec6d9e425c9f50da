from tplan.cli.main import main

main()
