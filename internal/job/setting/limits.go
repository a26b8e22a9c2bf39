package setting

// MaxBytes is the largest job file, and the largest job once its aliases are written out.
const MaxBytes = 4 << 20

// The limits on a job's text, all well above real use. docs/job.md lists them.
const (
	maxNesting = 32
	maxValues  = 500_000
	MaxName    = 200
	MaxChanges = 256 // settings that one variant changes
	maxParts   = 64  // of a mixture
)
