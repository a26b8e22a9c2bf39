package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/cedant-sim/cedant/internal/cluster"
)

// serviceFlags are shared by the programs that run until they are stopped.
type serviceFlags struct {
	loginFlags
	http  string
	level string
}

func (f *serviceFlags) register(cmd *cobra.Command, serves string) {
	f.loginFlags.register(cmd)
	cmd.Flags().StringVar(&f.http, "http", "", "serve "+serves+" at `HOST:PORT`; any but loopback needs CEDANT_TOKEN")
	cmd.Flags().StringVar(&f.level, "log-level", "info", "the least `LEVEL` to log: debug, info, warn or error")
}

// logger writes JSON lines.
func (f *serviceFlags) logger(w io.Writer) (*zap.Logger, error) {
	level, err := zapcore.ParseLevel(f.level)
	if err != nil {
		return nil, badInput(fmt.Errorf("--log-level is %q, but must be debug, info, warn or error", f.level))
	}
	config := zap.NewProductionEncoderConfig()
	config.EncodeTime = zapcore.RFC3339NanoTimeEncoder
	return zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(config), zapcore.Lock(zapcore.AddSync(w)), level)), nil
}

// listen opens the --http address. The listener is nil where there is none.
func (f *serviceFlags) listen(secure *tls.Config) (net.Listener, error) {
	if f.http == "" {
		return nil, nil
	}
	if _, _, err := cluster.CheckListen("--http", f.http, token()); err != nil {
		return nil, badInput(err)
	}
	if secure != nil {
		return tls.Listen("tcp", f.http, secure)
	}
	return net.Listen("tcp", f.http)
}

// serveHTTP answers requests, and gives a function that stops it.
func serveHTTP(listener net.Listener, handler http.Handler, log *zap.Logger) (stop func()) {
	if listener == nil {
		return func() {}
	}
	server := &http.Server{
		Handler: handler, ErrorLog: zap.NewStdLog(log), MaxHeaderBytes: 64 << 10,
		ReadTimeout: 10 * time.Second, WriteTimeout: 2 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
	log.Info("listening for HTTP", zap.String("address", listener.Addr().String()))
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the HTTP server stopped", zap.Error(err))
		}
	}()
	return func() { _ = server.Close(); <-done }
}

// stoppedCleanly takes a signal as the ordinary end of a service.
func stoppedCleanly(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil
	}
	return clusterError(err)
}
