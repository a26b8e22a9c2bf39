package cedant_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/cedant-sim/cedant"
)

func Example() {
	job, err := cedant.Load("examples/stress.yaml", "simulation.paths=2000", "compare=null")
	if err != nil {
		log.Fatal(err)
	}
	result, err := cedant.Run(context.Background(), job)
	if err != nil {
		log.Fatal(err)
	}
	for _, scenario := range result.Scenarios {
		fmt.Printf("%s: keep %.2f of each claim\n", scenario.Name, scenario.Optimum.Control["retention"])
	}
	// Output:
	// base: keep 5.44 of each claim
	// 20% more claims: keep 5.44 of each claim
	// 10% inflation: keep 5.44 of each claim
	// heavier tail: keep 5.44 of each claim
	// hard market: keep 8.58 of each claim
	// soft market: keep 3.61 of each claim
}

// Every solver is within reach. Here a setting asks for the regression, on a regime that is hidden.
func ExampleRun_hiddenRegime() {
	job, err := cedant.Load("examples/hidden-storm.yaml")
	if err != nil {
		log.Fatal(err)
	}
	result, err := cedant.Run(context.Background(), job,
		cedant.WithWorkers(2),
		cedant.WithSettings("simulation.method=regression", "simulation.paths=2000", "compare=null"))
	if err != nil {
		log.Fatal(err)
	}
	optimum := result.Scenarios[0].Optimum
	fmt.Printf("by %s: keep %.1f of each claim\n", optimum.Method, optimum.Control["retention"])
	// Output: by regression: keep 0.5 of each claim
}

func ExampleLoad_mistakes() {
	_, err := cedant.Load("examples/stress.yaml", "horizon=-1")
	var mistakes cedant.Mistakes
	if errors.As(err, &mistakes) {
		fmt.Println(mistakes[0].Setting)
	}
	// Output: horizon
}

func ExampleSubmit() {
	ctx := context.Background()
	job, err := cedant.Load("examples/stress.yaml")
	if err != nil {
		log.Fatal(err)
	}
	cluster := cedant.WithCluster(cedant.Cluster{URL: "nats://127.0.0.1:4222", Token: os.Getenv("CEDANT_TOKEN")})
	id, err := cedant.Submit(ctx, job, cluster)
	if err != nil {
		log.Fatal(err)
	}
	// Any process that has the id can do the rest.
	result, err := cedant.Wait(ctx, id, cluster)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(result.Scenarios), "scenarios")
}
