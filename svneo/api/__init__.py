"""The functions behind the names that `svneo` exports."""
