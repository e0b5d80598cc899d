"""How OpenStreetMap is read: its files, and what its tags mean for facilities and streets.

Every source is first read into a list of `elements.Feature`, which is tags and a shape:

- `pbf` reads an .osm.pbf extract with pyosmium.
- `elements` reads the JSON of the Overpass API, and OpenStreetMap's XML.

The other modules say what the features mean:

- `profiles` and `maxspeed` decide who may use a street, which way and how fast. `ways` applies
  them, together with the barriers, to make the street layer.
- `facility_tags` lists the facility types. `osm_facilities` finds them, and `duplicates` merges a
  place that is mapped twice. `features` makes the table that file options and filters work on.
- `boundaries` finds administrative outlines and districts.
"""
