from optisim._cli.main import main

raise SystemExit(main())
