name: napari-percopick
display_name: Percopick
