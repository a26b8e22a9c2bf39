package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// ErrInput marks an error in what the user asked for, as opposed to a failure of the cluster.
var ErrInput = errors.New("bad input")

var (
	errUnreachable = errors.New("can't reach NATS")
	errConflict    = errors.New("the record was changed by someone else")
	errMissing     = errors.New("not in the store")
	errStoreFull   = errors.New("the NATS store is full or can't be written")
)

type inputError struct{ error }

func (inputError) Is(target error) bool { return target == ErrInput }

func badInput(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// jobError is an error of a workload. It would recur on a retry, so it fails the job.
type jobError struct{ error }

// guard calls into a workload, and turns its error or panic into a jobError.
func guard[T any](ctx context.Context, log *zap.Logger, call func() (T, error)) (value T, err error) {
	defer func() {
		if reason := recover(); reason != nil {
			log.Error("the workload panicked", zap.Any("reason", reason), zap.Stack("stack"))
			err = jobError{fmt.Errorf("internal error: panic: %v", reason)}
		}
	}()
	value, err = call()
	if err == nil {
		return value, nil
	}
	if ctx.Err() != nil {
		return value, ctx.Err()
	}
	return value, jobError{err}
}

// The server's codes for a write that it has no room for, which nats.go doesn't name.
const (
	codeAccountFull jetstream.ErrorCode = 10002
	codeServerFull  jetstream.ErrorCode = 10023
	codeStorageFull jetstream.ErrorCode = 10047
	codeWriteFailed jetstream.ErrorCode = 10077
)

// storeError puts an error of JetStream in the operator's terms.
func storeError(err error) error {
	if err == nil {
		return nil
	}
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case jetstream.JSErrCodeStreamWrongLastSequence:
			return errConflict
		case jetstream.JSErrCodeMessageNotFound:
			return errMissing
		case codeAccountFull, codeServerFull, codeStorageFull, codeWriteFailed:
			return fmt.Errorf("%w (%s): delete finished jobs, or give it more room", errStoreFull, api.Description)
		}
	}
	if errors.Is(err, context.Canceled) { // by a broken connection, unless the caller itself has given up
		return fmt.Errorf("lost the connection to NATS, whose log may say why: %w", err)
	}
	if errors.Is(err, nats.ErrReconnectBufExceeded) {
		return errUnreachable
	}
	if errors.Is(err, jetstream.ErrNoStreamResponse) || errors.Is(err, nats.ErrNoResponders) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the NATS store doesn't answer; JetStream may be off, out of disk or without a quorum: %w", err)
	}
	return err
}

// hosts gives the URL without the secrets that it can hold. It refuses one in which a piece of a
// password could be taken for a host, which would then be looked up and shown.
func (l Login) hosts() (string, error) {
	var hosts []string
	for server := range strings.SplitSeq(strings.Trim(l.URL, ", "), ",") {
		server = strings.TrimSpace(server)
		if !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		parsed, err := url.Parse(server)
		if err != nil || parsed.Hostname() == "" || parsed.User == nil && strings.Contains(l.URL, "@") {
			return "", badInput("the NATS URL isn't valid: it should look like nats://HOST:4222, " +
				"and a login in it must be percent-encoded and given for every server")
		}
		hosts = append(hosts, parsed.Host)
	}
	return strings.Join(hosts, ","), nil
}

// explain words a failure to connect.
func explain(err error, where string) error {
	network, isNetwork := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, nats.ErrAuthorization) || strings.Contains(err.Error(), "Authorization Violation"):
		return fmt.Errorf("NATS at %s refused the login: check CEDANT_TOKEN or --creds", where)
	case errors.Is(err, nats.ErrNoServers), errors.Is(err, io.EOF), isNetwork && slices.Contains([]string{"dial", "read", "write"}, network.Op):
		return fmt.Errorf("%w at %s: is it running? (set the address with --nats or CEDANT_NATS)", errUnreachable, where)
	}
	return fmt.Errorf("connecting to NATS at %s: %w", where, err)
}

// trouble remembers what lately kept a process from its work, for status and health checks.
type trouble struct {
	mu          sync.Mutex
	reason      string
	first, last time.Time
}

// troubleLasts outlasts one failed request and the pause after it.
const troubleLasts = requestTimeout + 2*time.Second

// note logs an error unless it is the one just logged. The connection reports its own loss.
func (t *trouble) note(log *zap.Logger, err error) {
	if errors.Is(err, errUnreachable) || errors.Is(err, context.Canceled) {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	reason := clip(err.Error())
	fresh := time.Since(t.last) > troubleLasts
	if fresh {
		t.first = time.Now()
	}
	if fresh || reason != t.reason {
		log.Warn("will try again", zap.Error(err))
	}
	t.reason, t.last = reason, time.Now()
}

// lasting gives the trouble if it has gone on for at least d, else "".
func (t *trouble) lasting(d time.Duration) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.last) > troubleLasts || t.last.Sub(t.first) < d {
		return ""
	}
	return t.reason
}

// clip keeps free text small enough for any message.
func clip(text string) string {
	const most = 4000
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "..."
}

// checkName accepts any printable text, since names are escaped wherever they go.
func checkName(what, name string) error {
	const most = 128
	if name == "" || len(name) > most || !utf8.ValidString(name) ||
		strings.ContainsFunc(name, func(c rune) bool { return !unicode.IsPrint(c) }) {
		return badInput("the %s is %.40q, but must be 1 to %d bytes of printable text", what, name, most)
	}
	return nil
}
