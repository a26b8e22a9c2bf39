package cluster

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestOnlyLoopbackIsOpenWithoutAToken(t *testing.T) {
	for address, open := range map[string]bool{
		"127.0.0.1:1": true, "[::1]:1": true, "localhost:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false, "localhost.example:1": false,
	} {
		if _, _, err := CheckListen("--listen", address, ""); (err == nil) != open {
			t.Errorf("%s without a token: %v", address, err)
		}
		if _, _, err := CheckListen("--listen", address, "token"); err != nil {
			t.Errorf("%s with a token: %v", address, err)
		}
	}
}

func writeTemp(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// logIn connects and uses the store.
func logIn(t *testing.T, login Login) error {
	conn, err := Dial(login, zap.NewNop())
	if err != nil {
		return err
	}
	defer conn.Close()
	client, err := NewClient(t.Context(), conn)
	if err == nil {
		client.Close()
	}
	return err
}

func TestTokenLoginAndErrorsWithoutSecrets(t *testing.T) {
	t.Parallel()
	s := must(StartServer(ServerConfig{Listen: "127.0.0.1:0", Store: t.TempDir(), Token: "secret-right"}, zap.NewNop()))
	address := s.Address()
	for _, login := range []Login{{URL: address, Token: "secret-right"}, {URL: "nats://secret-right@" + address}} {
		if err := logIn(t, login); err != nil {
			t.Error(err)
		}
	}
	refused := func() {
		for _, login := range []Login{
			{URL: address}, {URL: address, Token: "secret-wrong"}, {URL: "nats://user:secret@" + address},
			{URL: "nats://user:secret%zz@" + address}, {URL: "nats://user:secret/x@" + address},
			{URL: "nats://secret/x@" + address}, {URL: "nats://secret,x@" + address},
		} {
			if err := logIn(t, login); err == nil || strings.Contains(err.Error(), "secret") {
				t.Errorf("%s: got %v", login.URL, err)
			}
		}
	}
	refused()
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	refused()
	if err := logIn(t, Login{URL: address}); !errors.Is(err, errUnreachable) {
		t.Errorf("with the server gone: %v", err)
	}
}

// selfSigned gives a new certificate for loopback and its key, as PEM.
func selfSigned() (certificate, secret []byte) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		IsCA: true, BasicConstraintsValid: true, NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	certificate = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))})
	secret = pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))})
	return certificate, secret
}

func TestACertificateIsRenewedWithoutARestartAndItsRejectionIsLogged(t *testing.T) {
	t.Parallel()
	certificate, secret := selfSigned()
	certFile := writeTemp(t, certificate)
	keyFile := writeTemp(t, secret)
	s := must(StartServer(ServerConfig{Listen: "127.0.0.1:0", Store: t.TempDir(), TLS: must(ServerTLS(certFile, keyFile, zap.NewNop()))}, zap.NewNop()))
	defer s.Close()
	r := rig{TB: t, Client: must(NewClient(t.Context(), must(s.Connect(zap.NewNop()))))}
	defer r.store.Close()
	defer r.Close()
	login := Login{URL: s.Address(), CA: writeTemp(t, certificate)}
	core, logs := observer.New(zap.WarnLevel)
	conn := must(Dial(login, zap.New(core)))
	defer conn.Close()

	certificate, secret = selfSigned()
	r.check(os.WriteFile(certFile, certificate, 0o600))
	r.check(logIn(t, login)) // halfway through the renewal, the old pair still serves
	r.check(os.WriteFile(keyFile, secret, 0o600))
	r.check(conn.nats.ForceReconnect())
	r.until("the rejection is logged", func() bool {
		return slices.ContainsFunc(logs.All(), func(entry observer.LoggedEntry) bool {
			return strings.Contains(fmt.Sprint(entry.ContextMap()), "unknown authority")
		})
	})
	r.check(os.WriteFile(login.CA, certificate, 0o600))
	r.until("the client trusts the new certificate", conn.nats.IsConnected)
}

func TestTLSLogin(t *testing.T) {
	t.Parallel()
	certificate, secret := selfSigned()
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(certificate)
	s := must(StartServer(ServerConfig{Listen: "127.0.0.1:0", Store: t.TempDir(), TLS: &tls.Config{
		Certificates: []tls.Certificate{must(tls.X509KeyPair(certificate, secret))},
		ClientCAs:    trusted, ClientAuth: tls.RequireAndVerifyClientCert,
	}}, zap.NewNop()))
	defer s.Close()
	must(s.Connect(zap.NewNop())).Close()

	url := "tls://" + s.Address()
	cert := writeTemp(t, certificate)
	keyFile := writeTemp(t, secret)
	if err := logIn(t, Login{URL: url, CA: cert, Cert: cert, Key: keyFile}); err != nil {
		t.Error(err)
	}
	if logIn(t, Login{URL: url, CA: cert}) == nil || logIn(t, Login{URL: url, Cert: cert, Key: keyFile}) == nil {
		t.Error("logged in without a certificate, or to a server that isn't trusted")
	}
}

func TestCredentialsLogin(t *testing.T) {
	t.Parallel()
	operator := must(nkeys.CreateOperator())
	system := must(nkeys.CreateAccount())
	account := must(nkeys.CreateAccount())
	user := must(nkeys.CreateUser())
	claims := jwt.NewAccountClaims(must(account.PublicKey()))
	claims.Limits.DiskStorage = -1
	resolver := new(server.MemAccResolver)
	if err := errors.Join(
		resolver.Store(claims.Subject, must(claims.Encode(operator))),
		resolver.Store(must(system.PublicKey()), must(jwt.NewAccountClaims(must(system.PublicKey())).Encode(operator))),
	); err != nil {
		t.Fatal(err)
	}
	s := must(startServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, StoreDir: t.TempDir(),
		TrustedKeys: []string{must(operator.PublicKey())}, AccountResolver: resolver, SystemAccount: must(system.PublicKey()),
	}, zap.NewNop(), func() error { return nil }))
	defer s.Close()

	credentials := must(jwt.FormatUserConfig(must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account)), must(user.Seed())))
	if err := logIn(t, Login{URL: s.Address(), Credentials: writeTemp(t, credentials)}); err != nil {
		t.Error(err)
	}
	if logIn(t, Login{URL: s.Address()}) == nil {
		t.Error("logged in without credentials")
	}
}
