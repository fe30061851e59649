# More random years of cases than `go test` plays: nobody is overdue too soon, and nobody gets too much mail.
go test ./internal/notice -run RandomYears -years 1000 -stored-years 4
