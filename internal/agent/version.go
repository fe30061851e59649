package agent

import (
	"cmp"
	"runtime/debug"
)

// release is set by the linker in a release build.
var release string

// Version returns the release, or else the module's version as Go recorded it.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); release == "" && ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return cmp.Or(release, "(devel)")
}
