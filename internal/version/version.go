// Package version says which build of Cedant is running. It imports nothing of the project.
package version

import "runtime/debug"

// release may be set by the linker, for a build that has no version control at hand:
//
//	-ldflags "-X github.com/cedant-sim/cedant/internal/version.release=v1.2.3"
var release string

// String is the release, or else the version that the Go tool stamped on the build, or else "devel".
func String() string {
	if release != "" {
		return release
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" && build.Main.Version != "(devel)" {
		return build.Main.Version
	}
	return "devel"
}
