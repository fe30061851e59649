package spill

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestQueuesKeepTheirOrderAndLeaveNoFile(t *testing.T) {
	file := File{Dir: t.TempDir()}
	defer file.Close()
	for range 2 { // the second round reuses the space
		var queues [2]Queue[int]
		var want, got [2][]int
		for i := range 5*Chunk + 3 {
			want[i%2] = append(want[i%2], i)
			if err := queues[i%2].Push(&file, i); err != nil {
				t.Fatal(err)
			}
		}
		for i := range queues {
			for !queues[i].Empty() {
				chunk, err := queues[i].Pop(&file)
				if err != nil {
					t.Fatal(err)
				}
				got[i] = append(got[i], chunk...)
			}
			if !slices.Equal(got[i], want[i]) {
				t.Errorf("queue %d gave %v", i, got[i])
			}
		}
	}
	if entries, _ := os.ReadDir(file.Dir); len(entries) > 0 {
		t.Errorf("%s was left behind", entries[0].Name())
	}
}

func TestAFolderThatCannotBeWrittenIsAnError(t *testing.T) {
	file, err := File{Dir: filepath.Join(t.TempDir(), "missing")}, error(nil)
	var queue Queue[int]
	for i := range Chunk {
		err = queue.Push(&file, i)
	}
	if err == nil {
		t.Error("a whole chunk was taken")
	}
}
