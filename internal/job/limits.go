package job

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
	maxScalePoints    = 32
	maxCandidates     = 1_000_000
	maxConstraints    = 16
	maxDraws          = 10_000
	maxDrawsBytes     = 16 << 20
	maxCaveats        = 100

	maxHistories     = 256        // different readings of a history, over all variants
	maxHistoryClaims = 10_000_000 // in all of them together
)
