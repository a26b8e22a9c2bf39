package sim

import (
	"math"
	"sync"
)

// A band is a range of survival probabilities, and so a range of any law's values.
type band struct{ low, width, middle, logWidth float64 }

const bandCount = 192

// bands cover (0, 1) from the top, narrowing as a law's upper tail needs.
var bands = sync.OnceValue(func() []band {
	const growth = 0.039 // of -log v from one band to the next, which ends near v = 1e-252
	list, depth := make([]band, bandCount), 0.0
	for i := range list {
		next := depth + growth*max(1, depth)
		low := math.Exp(-next)
		list[i] = band{low: low, width: math.Exp(-depth) - low}
		list[i].middle, list[i].logWidth, depth = low+list[i].width/2, math.Log(list[i].width), next
	}
	return list
})
