package workload

// stages lists the stages in order. A task's next round is that of the first with something to do.
func stages() []stage {
	return []stage{
		filterStage,
		lineFilterStage,
		latticeStage,
		boundStage,
		regressionStage,
		bestStage,
		capitalBestStage,
		grossStage,
		searchStage,
		exactPricingStage,
		pricingStage,
		pilotStage,
		transformStage,
		asIfStage,
		doubtStage,
		playStage,
		worstYearsStage,
		trialStage,
		walkStage,
		tiltStage,
	}
}
