// Command coordinator checks, runs and schedules reinsurance jobs, and fits models to claims.
package main

import (
	"os"

	"github.com/cedant-sim/cedant/internal/cli"
	_ "github.com/cedant-sim/cedant/internal/launch/heap"
)

func main() { os.Exit(cli.Main(cli.Coordinator())) }
