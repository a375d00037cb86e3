"""The sockets and clocks that all services share. Nothing else in `fdinet` imports this."""
