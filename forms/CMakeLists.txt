ferry_add_layer(forms SOURCES changes_as_ops.cpp json_forms.cpp USES headers LIBRARIES fmt::fmt)
