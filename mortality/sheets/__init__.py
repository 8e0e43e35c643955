"""From a file or a data frame, however it was saved, to a header and columns of cells. It knows no actuarial words."""
