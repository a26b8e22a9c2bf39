package vec

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// Level is an instruction set.
type Level int

// The levels, from the lowest.
const (
	None Level = iota
	NEON       // only on arm64
	AVX2
	AVX512
)

const onARM = runtime.GOARCH == "arm64"

var levelNames = []string{"none", "neon", "avx2", "avx512"}

func (l Level) String() string { return levelNames[l] }

var (
	active     Level
	vectorMask int // all ones where active is above None
)

func init() {
	highest, _ := Requested()
	Use(highest)
}

// Requested is the highest level that CEDANT_VECTOR allows.
func Requested() (Level, error) {
	name := os.Getenv("CEDANT_VECTOR")
	if name == "" {
		return AVX512, nil
	}
	level := slices.Index(levelNames, strings.ToLower(strings.TrimSpace(name)))
	if level < 0 {
		return None, fmt.Errorf("CEDANT_VECTOR is %q, but must be avx512, avx2, neon or none", name)
	}
	return Level(level), nil
}

// Supported is the highest level that this processor has.
func Supported() Level {
	switch {
	case onARM:
		return NEON
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA || runtime.GOARCH != "amd64":
		return None
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return AVX512
	}
	return AVX2
}

// Active is the level in use.
func Active() Level { return active }

// Use switches to the highest supported level up to the given one. No kernel may be running.
func Use(highest Level) {
	active = min(highest, Supported())
	if active == NEON && !onARM {
		active = None
	}
	vectorMask = 0
	if active > None {
		vectorMask = -1
	}
}
