//go:build race

package prober

import "time"

// The race detector slows the servers so much that they would seem silent.
const testTimeout = 500 * time.Millisecond
const defaultSeeds = 30
