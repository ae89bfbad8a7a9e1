"""One reader for each graph format. `perfectq.files.graph_file` picks among them."""
