package agent

import (
	"context"
	"net"
	"os"
	"slices"
	"sync/atomic"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/areg1"
	"github.com/lamewatch/lamewatch/iris/dchk1"
	"github.com/lamewatch/lamewatch/iris/dreg1"
	"github.com/lamewatch/lamewatch/iris/dreg2"
	"github.com/lamewatch/lamewatch/registry"
)

// irisHandler returns the IRIS service of the database. It follows reloads.
func (a *Agent) irisHandler() iris.Handler { return &irisService{agent: a} }

type irisService struct {
	agent   *Agent
	current atomic.Pointer[configuredIRIS]
}

type configuredIRIS struct {
	*iris.Service
	settings *config.Config
}

func (s *irisService) Serve(ctx context.Context, request iris.Request) ([]byte, error) {
	return s.service().Serve(ctx, request)
}

func (s *irisService) RegistryTypes() []string { return s.service().RegistryTypes() }

func (s *irisService) service() *iris.Service {
	settings := s.agent.Config()
	if current := s.current.Load(); current != nil && current.settings == settings {
		return current.Service
	}
	given := &settings.IRIS
	service := iris.NewService(s.agent.store, iris.Config{
		Authority: given.Authority, HostNames: hostNames(settings),
		Operator: given.Operator, Emails: given.Emails, Phones: given.Phones, Notices: given.Notices,
		Policy: settings.Policy(), Languages: given.Languages,
		Limits:          given.Limits(),
		TransportLimits: settings.TransportLimits(),
		Logger:          s.agent.log,
	}, dreg2.Type(), dreg1.Type(), dchk1.Type(), areg1.Type())
	s.current.Store(&configuredIRIS{service, settings})
	return service
}

// hostNames adds the names that the machine goes by to the configured ones.
func hostNames(settings *config.Config) []registry.Name {
	own, _ := os.Hostname() // a machine without a name has none to add
	candidates := []string{"localhost", own}
	listen := &settings.IRISListen
	for _, address := range []config.Listen{listen.LWZ, listen.XPC, listen.XPCS, listen.BEEP} {
		host, _, _ := net.SplitHostPort(string(address))
		candidates = append(candidates, host)
	}
	names := slices.Clone(settings.IRIS.HostNames)
	for _, candidate := range candidates {
		if name, err := registry.ParseName(candidate); err == nil {
			names = append(names, name)
		}
	}
	return names
}
