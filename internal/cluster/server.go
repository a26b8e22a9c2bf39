package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

// ServerConfig sets up an embedded NATS server whose store lasts.
type ServerConfig struct {
	Listen   string // HOST:PORT
	Store    string
	MaxStore int64 // bytes; 0 for three quarters of the free disk
	Token    string
	TLS      *tls.Config // nil for none
}

// Server is an embedded NATS server with JetStream.
type Server struct {
	nats    *server.Server
	log     *serverLog
	token   string
	limit   int64
	release func() error
}

// CheckListen refuses an address that strangers could reach without a token.
// An address without a host means every interface.
func CheckListen(flag, address, token string) (host string, port int, err error) {
	host, portText, err := net.SplitHostPort(address)
	if err == nil {
		port, err = strconv.Atoi(portText)
	}
	if err != nil || port < 0 || port > 65535 {
		return "", 0, badInput("%s is %q, but must be HOST:PORT", flag, address)
	}
	if token == "" && !IsLoopback(host) {
		return "", 0, badInput("%s %s can be reached from other machines, so it needs a token: set CEDANT_TOKEN, or use 127.0.0.1", flag, address)
	}
	return host, port, nil
}

// IsLoopback reports whether a host can only be this machine.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// StartServer starts a server that syncs every write, and has its store to itself.
func StartServer(config ServerConfig, log *zap.Logger) (*Server, error) {
	host, port, err := CheckListen("--listen", config.Listen, config.Token)
	if err != nil {
		return nil, err
	}
	if port == 0 {
		port = server.RANDOM_PORT
	}
	if err := os.MkdirAll(config.Store, 0o700); err != nil {
		return nil, fmt.Errorf("the store %s can't be written: %w", config.Store, err)
	}
	lock := flock.New(filepath.Join(config.Store, "lock"))
	if locked, err := lock.TryLock(); err != nil {
		return nil, fmt.Errorf("the store %s can't be written: %w", config.Store, err)
	} else if !locked {
		return nil, fmt.Errorf("the store %s is in use by another coordinator; a second one joins it with --nats", config.Store)
	}
	return startServer(&server.Options{
		Host: host, Port: port, Authorization: config.Token, TLSConfig: config.TLS, TLSTimeout: 5,
		StoreDir: config.Store, JetStreamMaxStore: config.MaxStore, SyncAlways: true,
	}, log, lock.Unlock)
}

// startTemporaryServer starts a server with no listener, whose store goes when it is closed.
func startTemporaryServer(log *zap.Logger) (*Server, error) {
	dir, err := os.MkdirTemp("", "cedant-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary store: %w", err)
	}
	return startServer(&server.Options{DontListen: true, StoreDir: dir}, log, func() error { return os.RemoveAll(dir) })
}

func startServer(options *server.Options, log *zap.Logger, release func() error) (*Server, error) {
	options.JetStream = true
	options.NoSigs = true
	options.DisableJetStreamBanner = true
	inner, err := server.NewServer(options)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting NATS: %w", err), release())
	}
	s := &Server{nats: inner, log: &serverLog{SugaredLogger: log.Named("nats").Sugar()}, token: options.Authorization, release: release}
	s.limit = options.JetStreamMaxStore
	inner.SetLogger(s.log, false, false)
	inner.Start()
	for {
		if reason := s.log.fatal.Load(); reason != nil {
			return nil, errors.Join(fmt.Errorf("starting NATS: %s", *reason), s.Close())
		}
		if inner.ReadyForConnections(10 * time.Millisecond) {
			return s, nil
		}
	}
}

// Address is where the server listens.
func (s *Server) Address() string { return s.nats.Addr().String() }

// Connect connects from inside the process, without a socket.
func (s *Server) Connect(log *zap.Logger) (*Conn, error) {
	conn, err := connect("", log, nats.InProcessServer(s.nats), nats.Token(s.token))
	if err == nil {
		conn.limit = s.limit
	}
	return conn, err
}

// WhileWritable gives a context that ends, with the reason, once the server has given up on its
// disk. It never recovers from that, but a restart on the same store does.
func (s *Server) WhileWritable(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for pause(ctx, patrolTime) {
			if !s.nats.JetStreamEnabled() || s.log.writeFailed.Load() {
				cancel(fmt.Errorf("%w: make room on its disk and start again; accepted jobs will carry on", errStoreFull))
			}
		}
	})
	return ctx, func() { cancel(nil); watcher.Wait() }
}

// Close stops the server and lets go of its store.
func (s *Server) Close() error {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
	return s.release()
}

// serverLog passes the server's log to zap, and keeps a fatal error in place of exiting.
type serverLog struct {
	*zap.SugaredLogger
	fatal       atomic.Pointer[string]
	writeFailed atomic.Bool
}

func (l *serverLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l *serverLog) Tracef(string, ...any)              {}

// Errorf notes a failed write, after which a stream refuses all others until the server restarts.
func (l *serverLog) Errorf(format string, args ...any) {
	l.SugaredLogger.Errorf(format, args...)
	if strings.Contains(strings.ToLower(format), "critical write error") {
		l.writeFailed.Store(true)
	}
}

func (l *serverLog) Fatalf(format string, args ...any) {
	l.fatal.Store(new(fmt.Sprintf(format, args...)))
}
