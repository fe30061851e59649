package fleet

import (
	"crypto/tls"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
)

var errNoConnection = errors.New("there is no connection to NATS")

// outage logs the start and the end of a failure that is met again and again, and
// once more if it turns out to be one that waiting will not fix.
type outage struct{ failing, lasting bool }

func (o *outage) note(c *connection, err error) {
	// The library tells no handler of most refusals that it meets while reconnecting.
	if last := c.nats().LastError(); err != nil && last != nil && !c.nats().IsConnected() && isRefusal(last) {
		err = fmt.Errorf("%w: %w", ErrSettings, last)
	}
	lasting := errors.Is(err, ErrSettings)
	switch {
	case err != nil && (!o.failing || lasting && !o.lasting):
		c.log.Warn("NATS is failing", "error", err)
	case err == nil && o.failing:
		c.log.Info("NATS works again")
	}
	o.failing, o.lasting = err != nil, err != nil && (o.lasting || lasting)
}

// explain replaces what the library says of a request made while there is no connection.
func (c *connection) explain(err error) error {
	if err == nil || c.nats().IsConnected() {
		return err
	}
	return errNoConnection
}

// isRefusal tells a server that was reached, and that either side then refused.
func isRefusal(err error) bool {
	for _, refusal := range []error{
		nats.ErrAuthorization, nats.ErrAuthExpired, nats.ErrAuthRevoked, nats.ErrAccountAuthExpired,
		nats.ErrNkeysNotSupported, nats.ErrSecureConnWanted, nats.ErrSecureConnRequired, nats.ErrMixingWebsocketSchemes,
	} {
		if errors.Is(err, refusal) {
			return true
		}
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	// crypto/tls has no type for an alert received. In TLS 1.3 a client's certificate is
	// refused after its handshake is over, so the hang-up may be met before the alert.
	text := err.Error()
	return untrusted || strings.Contains(text, "remote error: tls: ") || strings.Contains(text, "closed by remote after TLS handshake")
}
