name: napari-percopick
display_name: Percopick
categories: [Annotation, IO, Segmentation]
contributions:
  commands:
    - id: napari-percopick.widget
      title: Pick particles
      python_name: napari_percopick.gui.widget:PickerWidget
    - id: napari-percopick.nanoparticles
      title: Simulate nanoparticles
      python_name: napari_percopick.gui.samples:nanoparticles
    - id: napari-percopick.sample
      title: Simulate molecules
      python_name: napari_percopick.gui.samples:molecules
    - id: napari-percopick.filaments
      title: Simulate filaments
      python_name: napari_percopick.gui.samples:filaments
    - id: napari-percopick.lobed
      title: Simulate lobed particles
      python_name: napari_percopick.gui.samples:lobed_particles
    - id: napari-percopick.read
      title: Read micrographs and picks
      python_name: napari_percopick.gui.contributions:get_reader
    - id: napari-percopick.write_relion
      title: Save RELION coordinates
      python_name: napari_percopick.gui.contributions:write_relion
    - id: napari-percopick.write_cryosparc
      title: Save cryoSPARC particles
      python_name: napari_percopick.gui.contributions:write_cryosparc
    - id: napari-percopick.write_box
      title: Save EMAN boxes
      python_name: napari_percopick.gui.contributions:write_box
    - id: napari-percopick.write_cbox
      title: Save crYOLO boxes
      python_name: napari_percopick.gui.contributions:write_cbox
    - id: napari-percopick.write_topaz
      title: Save Topaz particles
      python_name: napari_percopick.gui.contributions:write_topaz
    - id: napari-percopick.write_csv
      title: Save picks as x, y, score
      python_name: napari_percopick.gui.contributions:write_csv
  widgets:
    - command: napari-percopick.widget
      display_name: Pick particles
  sample_data:
    - command: napari-percopick.nanoparticles
      key: nanoparticles
      display_name: Nanoparticles, for Threshold
    - command: napari-percopick.sample
      key: simulated
      display_name: Molecules, for 2-D classes
    - command: napari-percopick.filaments
      key: filaments
      display_name: Filaments, for tracing
    - command: napari-percopick.lobed
      key: lobed
      display_name: Lobed particles, for the published method
  readers:
    - command: napari-percopick.read
      # Nothing that napari reads itself, or this plugin would change what such files open as.
      filename_patterns: [
        "*.mrc", "*.mrcs", "*.map", "*.st", "*.mrc.gz", "*.mrcs.gz", "*.map.gz", "*.st.gz",
        "*.mrc.bz2", "*.mrcs.bz2", "*.map.bz2", "*.st.bz2",
        "*.dm3", "*.dm4",
        "*.star", "*.cs", "*.box", "*.cbox", "*.txt", "*.tsv",
      ]
  writers:
    # First, since a name with no suffix goes to the first writer, and napari's own gives CSV.
    - command: napari-percopick.write_csv
      display_name: Picks as x, y, score
      layer_types: [points]
      filename_extensions: [.csv]
    - command: napari-percopick.write_relion
      display_name: RELION coordinates
      layer_types: [points]
      filename_extensions: [.star]
    - command: napari-percopick.write_cryosparc
      display_name: cryoSPARC particles
      layer_types: [points]
      filename_extensions: [.star]
    - command: napari-percopick.write_box
      display_name: EMAN boxes
      layer_types: [points]
      filename_extensions: [.box]
    - command: napari-percopick.write_cbox
      display_name: crYOLO boxes
      layer_types: [points]
      filename_extensions: [.cbox]
    - command: napari-percopick.write_topaz
      display_name: Topaz particles
      layer_types: [points]
      filename_extensions: [.txt]
