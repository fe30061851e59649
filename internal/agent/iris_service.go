package agent

import (
	"context"
	"sync/atomic"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/areg1"
	"github.com/lamewatch/lamewatch/iris/dchk1"
	"github.com/lamewatch/lamewatch/iris/dreg1"
	"github.com/lamewatch/lamewatch/iris/dreg2"
)

// irisHandler returns the IRIS service of the database. It follows reloads.
func (d *Daemon) irisHandler() iris.Handler { return &irisService{agent: d} }

type irisService struct {
	agent   *Daemon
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
	options := setup.IRIS(settings, s.agent.log)
	options.Incomplete = s.agent.AwaitsImport
	service := iris.NewService(s.agent.store, options, dreg2.Type(), dreg1.Type(), dchk1.Type(), areg1.Type())
	s.current.Store(&configuredIRIS{service, settings})
	return service
}
