# No assignment or call is hidden before the condition of an if or a switch.
go run ./internal/lint .
