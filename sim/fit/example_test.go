package fit_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cedant-sim/cedant/sim/fit"
)

func ExampleSeverities() {
	amounts := []float64{1.1, 1.2, 1.3, 1.5, 1.7, 2.1, 2.6, 3.9, 7.4, 31}
	fits, err := fit.Severities(context.Background(), amounts)
	if err != nil {
		log.Fatal(err)
	}
	shape := fits[0].Parameter("shape")
	fmt.Printf("%s with shape %.1f ± %.1f\n", fits[0].Name, shape.Value, shape.StdError)
	// Output: pareto with shape 1.1 ± 0.4
}

func ExamplePoisson() {
	arrivals, err := fit.Poisson(fit.Record{Times: []float64{0.2, 0.7, 1.1, 1.9}, Years: 2})
	if err != nil {
		log.Fatal(err)
	}
	intensity := arrivals.Parameter("intensity")
	fmt.Println(intensity.Value, "±", intensity.StdError, "claims a year")
	// Output: 2 ± 1 claims a year
}
