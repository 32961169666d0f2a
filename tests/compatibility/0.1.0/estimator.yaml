type: plugin
library: plugin.so
