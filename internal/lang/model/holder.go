package model

// A Holder lets a public type carry a configuration without showing it, so that the model is free to change. The type embeds
// the Holder under an unexported name, and only [Of] gets the configuration out again.
type Holder struct{ config *Config }

// Hold returns a Holder of config.
func Hold(config *Config) Holder { return Holder{config} }

func (h *Holder) hold(config *Config) { h.config = config }

func (h Holder) heldConfig() *Config { return h.config }

// Of returns the configuration behind a plan, or behind the Config of package hclconfig.
func Of(public interface{ heldConfig() *Config }) *Config { return public.heldConfig() }

// Set replaces the configuration behind a plan.
func Set(public interface{ hold(*Config) }, config *Config) { public.hold(config) }
