from crowd._shell.cli import main

raise SystemExit(main())
