"""`centralive serve`: runs and watches over all the processes of a service."""
