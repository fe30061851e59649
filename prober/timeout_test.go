//go:build !race

package prober

import "time"

const testTimeout = 160 * time.Millisecond
const defaultSeeds = 300
