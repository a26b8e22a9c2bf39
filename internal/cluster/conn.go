// Package cluster runs jobs on a fleet: it queues shards, folds their partial sums, retries,
// and keeps schedules. It knows a job only as a rounds.Workload, and is the only importer of NATS.
//
// All that lasts is in four JetStream streams (see store.go). Any process may die at any moment:
// records change by compare-and-set, and tasks and partial sums are written once.
package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/messages"
)

const (
	requestTimeout = 5 * time.Second
	retryPause     = 200 * time.Millisecond
)

// Login says how to reach a NATS server or cluster.
type Login struct {
	URL         string // several are separated by commas
	Token       string
	Credentials string // a file with a user's JWT and seed
	CA          string // a file of authorities to trust
	Cert, Key   string // files of a client certificate
}

// Conn is a connection to NATS, which reconnects for ever.
type Conn struct {
	nats    *nats.Conn
	js      jetstream.JetStream
	log     *zap.Logger
	dropped atomic.Int64
	limit   int64 // the most bytes in the server's store; 0 where that is unknown
	// clustered is whether the server is one of a NATS cluster. It stays known while the connection is down.
	clustered atomic.Bool

	mu    sync.Mutex
	link  context.Context // ends when the present connection breaks
	sever context.CancelFunc
	since time.Time // of the last reconnection; zero for none

	refusals map[string]time.Time // when each reason for failing to reconnect was last logged
}

// Dial connects, or fails at once.
func Dial(login Login, log *zap.Logger) (*Conn, error) {
	hosts, err := login.hosts()
	if err != nil {
		return nil, err
	}
	var options []nats.Option
	if login.Token != "" && !strings.Contains(login.URL, "@") {
		options = append(options, nats.Token(login.Token))
	}
	if login.Credentials != "" {
		options = append(options, nats.UserCredentials(login.Credentials))
	}
	if login.CA != "" {
		options = append(options, nats.RootCAs(login.CA))
	}
	if login.Cert != "" || login.Key != "" {
		options = append(options, nats.ClientCert(login.Cert, login.Key))
	}
	conn, err := connect(login.URL, log, options...)
	if err != nil {
		return nil, explain(err, hosts)
	}
	return conn, nil
}

// DialPatiently is Dial for a service: it waits for a server that isn't up yet.
func DialPatiently(ctx context.Context, login Login, log *zap.Logger) (*Conn, error) {
	for attempt := 0; ; attempt++ {
		conn, err := Dial(login, log)
		if !errors.Is(err, errUnreachable) {
			return conn, err
		}
		if attempt%50 == 0 {
			log.Warn("waiting for NATS", zap.Error(err))
		}
		if !pause(ctx, retryPause) {
			return nil, ctx.Err()
		}
	}
}

func connect(url string, log *zap.Logger, options ...nats.Option) (*Conn, error) {
	c := &Conn{log: log, refusals: map[string]time.Time{}}
	c.link, c.sever = context.WithCancel(context.Background())
	options = append(options,
		nats.Name("cedant"),
		nats.MaxReconnects(-1), nats.ReconnectWait(retryPause), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2*time.Second), nats.MaxPingsOutstanding(3),
		// A write into a network that has gone blocks everything else on the connection, pings included.
		nats.FlusherTimeout(requestTimeout), nats.ReconnectOnFlusherError(),
		nats.ReconnectBufSize(-1), // a request sent late is worse than one that fails
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			log.Warn("lost the connection to NATS", zap.Error(err))
			c.mu.Lock()
			defer c.mu.Unlock()
			c.sever()
			c.link, c.sever = context.WithCancel(context.Background())
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) {
			c.clustered.Store(conn.ConnectedClusterName() != "")
			log.Info("reconnected to NATS")
			c.mu.Lock()
			defer c.mu.Unlock()
			c.since = time.Now()
			clear(c.refusals)
		}),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) { c.noteRefusal(err) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			log.Warn("NATS reported an error", zap.Error(err))
		}),
	)
	var err error
	c.nats, err = nats.Connect(url, options...)
	if err != nil {
		return nil, err
	}
	c.clustered.Store(c.nats.ConnectedClusterName() != "")
	c.js, err = jetstream.New(c.nats, jetstream.WithPublishAsyncTimeout(requestTimeout))
	if err != nil {
		c.nats.Close()
		return nil, err
	}
	return c, nil
}

// noteRefusal logs why a reconnection failed, such as a rejected certificate. Attempts come several
// times a second, so each kind of reason is logged once a minute.
func (c *Conn) noteRefusal(err error) {
	// Ports and times differ between attempts, and don't make a new reason.
	kind := strings.Join(strings.FieldsFunc(err.Error(), unicode.IsDigit), "")
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.refusals[kind]) >= time.Minute {
		c.refusals[kind] = time.Now()
		c.log.Warn("can't reconnect to NATS", zap.Error(err))
	}
}

// Close sends what is pending and disconnects.
func (c *Conn) Close() {
	if c.nats.IsConnected() {
		_ = c.nats.FlushTimeout(time.Second) // what is lost here is sent again by someone else
	}
	c.nats.Close()
}

// Healthy says why the connection is down, or nil.
func (c *Conn) Healthy() error {
	if !c.nats.IsConnected() {
		return errors.New("not connected to NATS")
	}
	return nil
}

// request bounds one exchange with the server, and ends it early where the connection breaks.
func (c *Conn) request(ctx context.Context) (context.Context, context.CancelFunc) {
	c.mu.Lock()
	link := c.link
	c.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	stop := context.AfterFunc(link, cancel)
	return ctx, func() { stop(); cancel() }
}

// mayBeForming reports whether an error could pass once more servers are up or a leader is chosen.
func (c *Conn) mayBeForming(err error) bool {
	_, refused := errors.AsType[*jetstream.APIError](err)
	return c.clustered.Load() || !refused && !errors.Is(err, errStoreFull)
}

func (c *Conn) reconnectedAt() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.since
}

// decode reads a message, and counts it where it is malformed.
func (c *Conn) decode(data []byte, m messages.Message) bool {
	err := messages.Decode(data, m)
	if err != nil {
		c.drop(err)
	}
	return err == nil
}

func (c *Conn) drop(reason error) {
	// Logging at powers of two keeps a flood out of the log.
	if n := c.dropped.Add(1); n&(n-1) == 0 {
		c.log.Warn("dropped a message", zap.Int64("dropped", n), zap.Error(reason))
	}
}

// broadcast sends a hint that nothing depends on, since whoever misses it also polls. m may be nil.
func (c *Conn) broadcast(subject string, m messages.Message) {
	var data []byte
	var err error
	if m != nil {
		data, err = messages.Encode(m)
	}
	if err == nil {
		err = c.nats.Publish(subject, data)
	}
	if err != nil {
		c.log.Debug("broadcast failed", zap.String("subject", subject), zap.Error(err))
	}
}

// listen calls handle for each message on a subject until ctx ends.
func (c *Conn) listen(ctx context.Context, subject string, handle nats.MsgHandler) error {
	subscription, err := c.nats.Subscribe(subject, handle)
	if err != nil {
		return fmt.Errorf("subscribing to %s: %w", subject, err)
	}
	context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() })
	return subscription.SetPendingLimits(-1, 32<<20)
}

// pause waits, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

// signal wakes a loop. Signals that come while it is busy merge into one.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// wait returns on the signal or after d, and reports whether ctx is still live.
func (s signal) wait(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-s:
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

func randomKey() string { return strings.ToLower(rand.Text()[:16]) }
