package config

import "os"

func readText(file string) ([]byte, error) { return os.ReadFile(file) }
