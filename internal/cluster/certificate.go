package cluster

import (
	"bytes"
	"crypto/tls"
	"errors"
	"os"
	"sync"

	"go.uber.org/zap"
)

// certificateFiles is a server's certificate and key, which are read at each handshake, so that
// renewing them needs no restart. nats.go does the same with a client's.
type certificateFiles struct {
	certFile, keyFile string
	log               *zap.Logger

	mu        sync.Mutex
	cert, key []byte           // as last read, whether or not they were sound
	current   *tls.Certificate // the last sound pair
}

// ServerTLS serves the certificate that is in these files at the time of each connection.
func ServerTLS(certFile, keyFile string, log *zap.Logger) (*tls.Config, error) {
	files := &certificateFiles{certFile: certFile, keyFile: keyFile, log: log}
	err := files.reload()
	if err != nil {
		return nil, badInput("--tls-cert and --tls-key: %w", err)
	}
	return &tls.Config{GetCertificate: files.get, MinVersion: tls.VersionTLS12}, nil
}

// get keeps the last sound pair while the files are unsound, as they are between the writes of a renewal.
func (f *certificateFiles) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	before := f.current
	err := f.reload()
	if err != nil {
		f.log.Warn("the TLS certificate can't be read again, so the last one stays in use", zap.Error(err))
	}
	if f.current != before {
		f.log.Info("read a new TLS certificate")
	}
	return f.current, nil
}

// reload gives an error once for each state of the files.
func (f *certificateFiles) reload() error {
	cert, certErr := os.ReadFile(f.certFile)
	key, keyErr := os.ReadFile(f.keyFile)
	if f.current != nil && bytes.Equal(cert, f.cert) && bytes.Equal(key, f.key) {
		return nil
	}
	f.cert, f.key = cert, key
	err := errors.Join(certErr, keyErr)
	if err != nil {
		return err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err == nil {
		f.current = &pair
	}
	return err
}
