"""RaSTA: from datagrams and streams to each telegram once."""
