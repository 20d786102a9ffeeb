"""Commands for developers; none of this ships in the plugin."""
