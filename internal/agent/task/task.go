// Package task holds the work that commands do on a database. Each [agent.Task] runs in
// whichever process holds the database: the command's own, or the daemon's.
package task

import "github.com/lamewatch/lamewatch/internal/agent"

func init() {
	for _, task := range []agent.Task{
		AddExemption{}, Backup{}, CaseLog{}, Compact{}, Export{}, ListExemptions{}, NoteFailedImport{}, Notices{}, Overdue{},
		RemoveExemption{}, Report{}, Sources{}, Verify{},
	} {
		agent.RegisterTask(task)
	}
}
