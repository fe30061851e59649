package setup

import (
	"log/slog"
	"net"
	"os"
	"slices"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
)

// IRIS returns the configuration of the IRIS service.
func IRIS(settings *config.Config, log *slog.Logger) iris.Config {
	given := &settings.IRIS
	return iris.Config{
		Authority: given.Authority, HostNames: hostNames(settings),
		Operator: given.Operator, Emails: given.Emails, Phones: given.Phones, Notices: given.Notices,
		Policy: settings.Policy(), Languages: given.Languages,
		Limits:          iris.Limits{SearchSets: given.MaxSearchSets, Results: given.MaxResults, Work: given.MaxWork},
		TransportLimits: TransportLimits(settings),
		Logger:          log,
	}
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
