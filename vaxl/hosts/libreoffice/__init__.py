"""LibreOffice Calc as a host: an extension that forwards each call to one worker in our environment."""
