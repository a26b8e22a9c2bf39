// Command worker runs shards of a cluster's jobs.
package main

import (
	"os"

	"github.com/cedant-sim/cedant/internal/cli"
)

func main() { os.Exit(cli.Main(cli.Worker())) }
