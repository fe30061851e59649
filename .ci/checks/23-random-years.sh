# Thousands of random years of cases: nobody is overdue too soon, and nobody gets too much mail.
go test ./internal/notice -run RandomYears -years 2000 -stored-years 6
