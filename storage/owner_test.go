package storage

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestRootGivesANewDatabaseToTheFoldersOwner(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file away")
	}
	const user, group = 1234, 5678
	folder := t.TempDir()
	if err := os.Chown(folder, user, group); err != nil {
		t.Skip(err)
	}
	ownerAfterOpen := func(name string) [2]uint32 {
		path := filepath.Join(folder, name)
		check(t, must(Open(path, Options{NoSync: true})).Close())
		var stat syscall.Stat_t
		check(t, syscall.Stat(path, &stat))
		return [2]uint32{stat.Uid, stat.Gid}
	}
	equal(t, "owner of a new file", ownerAfterOpen("new.db"), [2]uint32{user, group})

	check(t, os.WriteFile(filepath.Join(folder, "old.db"), nil, 0o600))
	equal(t, "owner of an existing file", ownerAfterOpen("old.db")[0], 0)

	check(t, os.Symlink(filepath.Join(t.TempDir(), "elsewhere.db"), filepath.Join(folder, "link.db")))
	equal(t, "owner of a file behind a link", ownerAfterOpen("link.db")[0], 0)
}
