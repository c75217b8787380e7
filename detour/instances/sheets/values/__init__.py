"""What single cells of requests and workers say: days, weekly hours, breaks, skills and so on."""
