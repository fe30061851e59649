package zonefile

import (
	"errors"
	"fmt"
	"regexp"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

var (
	// How dig and kdig begin their output.
	transferBanner = regexp.MustCompile(`(?i)^(; <<>> DiG .*[ =]axfr\b|;; AXFR for )`)
	// How they say that it failed.
	transferFailure = regexp.MustCompile(`(?i)^(; Transfer failed|;; (ERROR:|Couldn't verify|WARNING -- Some TSIG|no servers could))`)
)

// transcript checks the saved output of a zone transfer, which unlike other zone
// files shows whether it is whole: it closes with a second SOA record.
type transcript struct {
	banner, failure *input.Place
	soas            int
}

func (t *transcript) comment(place input.Place) {
	switch {
	case t.banner == nil && t.soas == 0 && transferBanner.MatchString(place.Text):
		t.banner = &place
	case t.banner != nil && t.failure == nil && transferFailure.MatchString(place.Text):
		t.failure = &place
	}
}

func (t *transcript) check() error {
	switch {
	case t.failure != nil:
		return t.failure.Fault(errors.New("the file is the output of a failed zone transfer"))
	case t.banner != nil && t.soas < 2:
		return t.banner.Fault(fmt.Errorf("%w: it is the output of a zone transfer, and lacks the closing SOA record", input.ErrCutOff))
	}
	return nil
}
