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

// digOutput checks the saved output of a zone transfer, which unlike other zone
// files shows whether it is whole: it closes with a second SOA record.
type digOutput struct {
	banner, failure *input.Position
	soaCount        int
}

func (d *digOutput) comment(position input.Position) {
	switch {
	case d.banner == nil && d.soaCount == 0 && transferBanner.MatchString(position.Text):
		d.banner = &position
	case d.banner != nil && d.failure == nil && transferFailure.MatchString(position.Text):
		d.failure = &position
	}
}

func (d *digOutput) check() error {
	switch {
	case d.failure != nil:
		return d.failure.WrapError(errors.New("the file is the output of a failed zone transfer"))
	case d.banner != nil && d.soaCount < 2:
		return d.banner.WrapError(fmt.Errorf("%w: it is the output of a zone transfer, and lacks the closing SOA record", input.ErrCutOff))
	}
	return nil
}
