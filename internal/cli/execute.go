package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/internal/version"
)

// The exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

type badInputError struct{ error }

func (e badInputError) Unwrap() error { return e.error }

// badInput marks an error as the user's to mend, which gives exit status 2. It keeps nil as nil.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return badInputError{err}
}

// Main runs a program on the process's arguments, and returns its exit status. The first interrupt
// or SIGTERM cancels the command's context, and a second ends the process.
func Main(root *cobra.Command) int {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // a closed terminal, except under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	context.AfterFunc(ctx, stop)
	return execute(ctx, root, os.Args[1:])
}

// execute runs a command line, and reports any error on the command's stderr.
func execute(ctx context.Context, root *cobra.Command, args []string) (status int) {
	stderr := root.ErrOrStderr()
	defer func() {
		if fault := recover(); fault != nil {
			fmt.Fprintf(stderr, "%s: a bug in version %s stopped the command: %v\n", root.Name(), version.String(), fault)
			status = exitFailed
		}
	}()
	root.Version = version.String()
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean the process's own
	root.InitDefaultCompletionCmd(args...)
	var started bool
	prepare(root, &started)

	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case !started:
		fmt.Fprintf(stderr, "%s: %s\nUsage: %s\nSee '%s --help'.\n",
			cmd.CommandPath(), strings.TrimSpace(err.Error()), cmd.UseLine(), cmd.CommandPath())
		return exitBadInput
	case errors.As(err, new(setting.Mistakes)):
		fmt.Fprintln(stderr, err) // each line starts with its file, as editors expect
		return exitBadInput
	case errors.As(err, new(badInputError)):
		fmt.Fprintf(stderr, "%s: %v\n", root.Name(), err)
		return exitBadInput
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintf(stderr, "%s: interrupted\n", root.Name())
	default:
		fmt.Fprintf(stderr, "%s: %v\n", root.Name(), err)
	}
	return exitFailed
}

// prepare has each command note when its work starts, since any error before that is one of usage.
func prepare(cmd *cobra.Command, started *bool) {
	for _, child := range cmd.Commands() {
		prepare(child, started)
	}
	if !cmd.Runnable() {
		// Left alone, cobra answers a misspelt subcommand with help and exit status 0.
		cmd.Args = knownSubcommand
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
	if work := cmd.RunE; work != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return work(cmd, args)
		}
	}
}

func knownSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	cmd.SuggestionsMinimumDistance = 2
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
	}
	return fmt.Errorf("unknown command %q", args[0])
}

// arguments accepts exactly the named arguments, and names the one that is missing.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing", names[len(args)])
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}
