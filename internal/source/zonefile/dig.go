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
	// How dig says that it ended.
	transferFooter = regexp.MustCompile(`(?i)^;; XFR size: `)
	// The options with which dig leaves out the closing SOA record, and the footer.
	oneSOA   = regexp.MustCompile(`(?i) \+ones`)
	noFooter = regexp.MustCompile(`(?i) \+no(stat|all)`)
)

// digOutput checks the saved output of a zone transfer, which unlike other zone
// files shows whether it is whole: it closes with a second SOA record, or with dig's footer.
type digOutput struct {
	banner, failure *input.Position
	soaCount        int
	hasFooter       bool
}

func (d *digOutput) comment(position input.Position) {
	switch {
	case d.banner == nil && d.soaCount == 0 && transferBanner.MatchString(position.Text):
		d.banner = &position
	case d.banner != nil && d.failure == nil && transferFailure.MatchString(position.Text):
		d.failure = &position
	case d.soaCount > 0 && transferFooter.MatchString(position.Text):
		d.hasFooter = true
	}
}

func (d *digOutput) check() error {
	switch {
	case d.failure != nil:
		return d.failure.WrapError(errors.New("the file is the output of a failed zone transfer"))
	case d.banner == nil || d.soaCount > 1 || d.hasFooter:
		return nil
	case !oneSOA.MatchString(d.banner.Text):
		return d.lacks("the closing SOA record")
	case !noFooter.MatchString(d.banner.Text):
		return d.lacks(`the line ";; XFR size"`)
	}
	return nil // dig was told to print no sign of the end
}

func (d *digOutput) lacks(end string) error {
	return d.banner.WrapError(fmt.Errorf("%w: it is the output of a zone transfer, and lacks %s", input.ErrCutOff, end))
}
