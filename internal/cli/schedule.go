package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/cluster"
)

const slotLayout = "2006-01-02 15:04:05 MST"

func scheduleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schedule",
		Short: "Add, list and remove recurring jobs",
		Long: `Add, list and remove recurring jobs. "coordinator serve" starts them.

Each time slot gives at most one job, named after the schedule and the slot in UTC.
Of the slots missed while no coordinator ran, only the latest is run.
A slot that finds the last job still going is skipped.`,
	}
	cmd.AddCommand(scheduleAddCommand(), scheduleListCommand(), changeCommand(&cobra.Command{
		Use: "remove NAME", Short: "End a schedule; the jobs that it started stay",
		Example: "  coordinator schedule remove nightly", Args: arguments("NAME"),
	}, (*cluster.Client).RemoveSchedule, "removed"))
	return cmd
}

func scheduleAddCommand() *cobra.Command {
	var (
		source    jobFlags
		login     loginFlags
		urgency   urgencyFlags
		recurring cluster.Recurring
	)
	cmd := &cobra.Command{
		Use:   "add NAME JOB --cron EXPR",
		Short: "Run a job on a schedule",
		Long: `Run a job on a schedule. The job and its history are stored as they are now.

With --fresh-history, each run reads history.file again, from the folder given to
"coordinator serve --histories".`,
		Example: `  coordinator schedule add nightly job.yaml --cron "30 2 * * *" --zone Europe/Zurich
  coordinator schedule add weekdays job.yaml --cron "0 6 * * mon-fri" --fresh-history`,
		Args: arguments("NAME", "JOB"),
		RunE: func(cmd *cobra.Command, args []string) error {
			recurring.Name = args[0]
			var err error
			recurring.Urgency, err = urgency.read()
			if err != nil {
				return err
			}
			if err := recurring.Check(); err != nil {
				return badInput(err)
			}
			read := source.submission
			if recurring.Fresh {
				read = source.recipe
			}
			submission, err := read(args[1])
			if err != nil {
				return err
			}
			recurring.JobName = submission.Name
			recurring.Spec = submission.Spec
			return login.withClient(cmd.Context(), func(client *cluster.Client) error {
				added, err := client.AddSchedule(cmd.Context(), recurring)
				if err == nil {
					fmt.Fprintf(cmd.ErrOrStderr(), "added %s; it first runs at %s\n", added.Name, added.Next.Format(slotLayout))
				}
				return err
			})
		},
	}
	source.register(cmd)
	urgency.register(cmd)
	login.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&recurring.Cron, "cron", "", "when to run, as `EXPR`: \"[second] minute hour day month weekday\", \"@daily\" or \"@every 6h\"")
	flags.StringVar(&recurring.Zone, "zone", "UTC", "the time zone `TZ` of --cron, such as Europe/Zurich")
	flags.BoolVar(&recurring.Fresh, "fresh-history", false, "read the history again at each run")
	cobra.CheckErr(cmd.MarkFlagRequired("cron"))
	return cmd
}

func scheduleListCommand() *cobra.Command {
	var (
		login  loginFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use: "list", Short: "List the schedules", Example: "  coordinator schedule list", Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return login.withClient(cmd.Context(), func(client *cluster.Client) error {
				schedules, err := client.Schedules(cmd.Context())
				if err != nil {
					return err
				}
				if asJSON {
					return writeJSON(cmd.OutOrStdout(), schedules)
				}
				var rows [][]string
				for _, s := range schedules {
					rows = append(rows, []string{s.Name, s.Job, s.Cron, s.Zone, s.Next.Format(slotLayout), s.LastJob, fmt.Sprint(s.Skipped)})
				}
				return writeRows(cmd.OutOrStdout(), "No schedules.", "NAME JOB CRON ZONE NEXT LAST SKIPPED", rows)
			})
		},
	}
	login.register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, in place of a table")
	return cmd
}
