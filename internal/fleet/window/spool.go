package window

import (
	"errors"
	"fmt"
	"os"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/registry"
)

// chunk is how many domains are written, and recalled, at a time.
const chunk = 64

// parking is one provider's queue of domains: its head on disk, and its tail in memory.
type parking struct {
	head []place
	tail []registry.Delegation
}

type place struct {
	at   int64
	size int
}

func (p *parking) empty() bool { return len(p.head) == 0 && len(p.tail) == 0 }

func (p *parking) push(s *spool, d *registry.Delegation) error {
	p.tail = append(p.tail, *d)
	if len(p.tail) < chunk {
		return nil
	}
	data, n := message.Batch{Delegations: p.tail}.Encode()
	where, err := s.put(data)
	if err != nil {
		return fmt.Errorf("park a slow provider's domains: %w", err)
	}
	p.head, p.tail = append(p.head, where), append(p.tail[:0], p.tail[n:]...)
	return nil
}

func (p *parking) pop(s *spool) (domains []registry.Delegation, _ error) {
	if len(p.head) == 0 {
		domains, p.tail = p.tail, nil
		return domains, nil
	}
	data, err := s.take(p.head[0])
	if err != nil {
		return nil, fmt.Errorf("recall parked domains: %w", err)
	}
	p.head = p.head[1:]
	batch, err := message.DecodeBatch(data)
	return batch.Delegations, err
}

// spool is the file that all parkings share. It is used from the start again whenever it runs empty.
type spool struct {
	folder string
	file   *os.File // nil until it is needed
	end    int64
	held   int
}

func (s *spool) put(data []byte) (where place, err error) {
	if s.file == nil {
		s.file, err = namelessFile(s.folder)
		if err != nil {
			return place{}, err
		}
	}
	where = place{s.end, len(data)}
	s.end += int64(len(data))
	s.held++
	_, err = s.file.WriteAt(data, where.at)
	return where, err
}

func (s *spool) take(where place) ([]byte, error) {
	s.held--
	if s.held == 0 {
		s.end = 0
	}
	data := make([]byte, where.size)
	_, err := s.file.ReadAt(data, where.at)
	return data, err
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}

// namelessFile returns a file that is gone however the process ends.
func namelessFile(folder string) (*os.File, error) {
	file, err := os.CreateTemp(folder, ".lamewatch-parked-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
