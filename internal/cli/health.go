package cli

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

func healthCommand() *cobra.Command {
	var authorities string
	cmd := &cobra.Command{
		Use:   "health URL",
		Short: "Ask an address for /healthz, for a container that has no other tool",
		Example: `  coordinator health http://127.0.0.1:8080/healthz
  coordinator health https://127.0.0.1:8080 --tls-ca ca.pem`,
		Args: arguments("URL"),
		RunE: func(cmd *cobra.Command, args []string) error {
			request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, args[0], nil)
			if err != nil {
				return badInput(errors.New("the URL isn't valid: it should look like http://127.0.0.1:8080/healthz"))
			}
			if request.URL.Path == "" || request.URL.Path == "/" {
				request.URL.Path = "/healthz"
			}
			client, err := clientTrusting(authorities)
			if err != nil {
				return badInput(err)
			}
			defer client.CloseIdleConnections()
			response, err := client.Do(request)
			if err != nil {
				return err
			}
			defer response.Body.Close()
			if response.StatusCode != http.StatusOK {
				reason, _ := io.ReadAll(io.LimitReader(response.Body, 500))
				return fmt.Errorf("%s: %q", response.Status, strings.TrimSpace(string(reason)))
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&authorities, "tls-ca", "", "a `FILE` of certificate authorities to trust")
	return cmd
}

// clientTrusting trusts the authorities in a file, or the system's where it is "".
func clientTrusting(file string) (*http.Client, error) {
	client := &http.Client{Timeout: 5 * time.Second}
	if file == "" {
		return client, nil
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("--tls-ca: %w", err)
	}
	trusted := x509.NewCertPool()
	if !trusted.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("--tls-ca: %s holds no certificate in PEM form", file)
	}
	client.Transport = &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: trusted, MinVersion: tls.VersionTLS12}}
	return client, nil
}
