package job

// MaxBytes is the largest job file, and the largest job once its aliases are written out.
const MaxBytes = 4 << 20

// The other limits, all well above real use. docs/job.md lists them.
const (
	maxNesting = 32
	maxValues  = 500_000
	maxName    = 200

	maxVariants = 10_000
	maxChanges  = 256 // settings that one variant changes

	maxPaths         = 1e11
	maxSteps         = 100_000
	maxHistorySteps  = 1e7
	minParticles     = 100
	maxParticles     = 1e9
	maxClaimsPerPath = 1e7
	maxGrowth        = 100 // interest times the horizon

	maxStrategies     = 64
	maxLevels         = 16
	maxLines          = 64
	maxEvents         = 4096
	maxRegimes        = 32
	maxLayers         = 32
	maxReinstatements = 100
	maxParts          = 64

	maxHistories     = 256        // different readings of a history, over all variants
	maxHistoryClaims = 10_000_000 // in all of them together
)
