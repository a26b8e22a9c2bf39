package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/cluster"
)

func submitCommand() *cobra.Command {
	var (
		source jobFlags
		login  loginFlags
		flags  urgencyFlags
		id     string
	)
	cmd := &cobra.Command{
		Use:   "submit JOB",
		Short: "Hand a job to the cluster, and print its id",
		Long: `Hand a job, with its history file, to the cluster, and print its id alone.

Once the id is printed, the job is stored and will finish whatever restarts.`,
		Example: `  id=$(coordinator submit job.yaml)
  coordinator results "$id" --wait

  # Safe to repeat after a timeout
  coordinator submit job.yaml --id renewal-2027`,
		Args: arguments("JOB"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("id") && id == "" {
				return badInput(errors.New("--id is empty"))
			}
			urgency, err := flags.read()
			if err != nil {
				return err
			}
			job, err := source.load(args[0])
			if err != nil {
				return err
			}
			stored, err := cedant.Submit(cmd.Context(), job, login.cluster(), cedant.WithID(id),
				cedant.WithPriority(urgency.Priority), cedant.WithTimeout(urgency.Timeout))
			if err != nil {
				return clusterError(err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), stored)
			return err
		},
	}
	source.register(cmd)
	flags.register(cmd)
	login.register(cmd)
	cmd.Flags().StringVar(&id, "id", "", "the job's `ID`; submitting the same job under it again does nothing")
	return cmd
}

func cancelCommand() *cobra.Command {
	return changeCommand(&cobra.Command{
		Use: "cancel ID", Short: "Stop a job, and free its workers", Example: "  coordinator cancel renewal-2027", Args: arguments("ID"),
	}, (*cluster.Client).Cancel, "cancelled")
}

func deleteCommand() *cobra.Command {
	return changeCommand(&cobra.Command{
		Use: "delete ID", Short: "Remove a finished job and its result", Example: "  coordinator delete renewal-2027", Args: arguments("ID"),
	}, (*cluster.Client).Delete, "deleted")
}

// changeCommand completes a command that does one thing to what its argument names.
func changeCommand(cmd *cobra.Command, change func(*cluster.Client, context.Context, string) error, done string) *cobra.Command {
	var login loginFlags
	login.register(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return login.withClient(cmd.Context(), func(client *cluster.Client) error {
			err := change(client, cmd.Context(), args[0])
			if err == nil {
				fmt.Fprintln(cmd.ErrOrStderr(), done, args[0])
			}
			return err
		})
	}
	return cmd
}
