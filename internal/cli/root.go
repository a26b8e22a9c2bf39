// Package cli is the command line: flags in, one call out, and an exit status.
package cli

import (
	"github.com/spf13/cobra"
)

// Coordinator builds the coordinator's commands.
func Coordinator() *cobra.Command {
	root := &cobra.Command{
		Use:   "coordinator",
		Short: "Find how much reinsurance to buy, and what that choice is worth",
		Long: `Cedant finds how much reinsurance to buy, and what that choice is worth.

A job file describes the claims, the prices and the insurer's objective. Run it on this
machine, or hand it to a cluster: the figures are the same to the last bit.

Exit status: 0 done, 1 the job or the cluster failed, 2 bad input.`,
		Example: `  # From a claims file to a decision
  coordinator fit claims.xlsx --out model
  coordinator run model/job.yaml

  # Try a dearer treaty, and write a report
  coordinator run model/job.yaml --set treaty.loading=0.5 --out report`,
	}
	root.AddCommand(
		// Each command is a file in this package and a line here.

		runCommand(),
		fitCommand(),
		validateCommand(),
		serveCommand(),
		submitCommand(),
		statusCommand(),
		resultsCommand(),
		diffCommand(),
		cancelCommand(),
		deleteCommand(),
		scheduleCommand(),
		healthCommand(),
		schemaCommand(),
	)
	return root
}
