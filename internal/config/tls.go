package config

// validateKeyPair checks that tls_certificate and tls_key are given together. Their
// flags begin with prefix.
func validateKeyPair(certificate, key Path, prefix string) error {
	switch {
	case certificate != "" && key == "":
		return invalid("tls_certificate", "it needs tls_key (--%s-key) too", prefix)
	case certificate == "" && key != "":
		return invalid("tls_key", "it needs tls_certificate (--%s-certificate) too", prefix)
	}
	return nil
}
