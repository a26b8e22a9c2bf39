package job

// MaxBytes is the largest job file, and the largest job once its aliases are written out.
const MaxBytes = 4 << 20

// The limits on a job's text, all well above real use. docs/job.md lists them.
const (
	maxNesting = 32
	maxValues  = 500_000
	maxName    = 200
	maxChanges = 256 // settings that one variant changes
	maxParts   = 64  // of a mixture
)

// The limits on a job, both well above real use. docs/job.md lists them.
const (
	maxLines  = 64
	maxEvents = 4096
)

// maxRegimes is well above real use. docs/job.md lists it.
const maxRegimes = 32

// The limits on a job's work, all well above real use. docs/job.md lists them.
const (
	maxVariants = 10_000

	maxPaths         = 1e11
	maxSteps         = 100_000
	maxHistorySteps  = 1e7
	minParticles     = 100
	maxParticles     = 1e9
	maxClaimsPerPath = 1e7
	maxGrowth        = 100 // interest times the horizon

	maxStrategies     = 64
	maxLevels         = 16
	maxLayers         = 32
	maxReinstatements = 100

	maxHistories     = 256        // different readings of a history, over all variants
	maxHistoryClaims = 10_000_000 // in all of them together
)
