from railspread_cli.main import main

main()
