// The deck.gl layers of one panel, from the bottom up.
import { ACCENT, iconAtlas, iconMapping } from "./markers.js";
import { rgb } from "./unpack.js";

const { BitmapLayer, IconLayer, LineLayer, TileLayer } = window.deck;

export function basemapLayer(url, dark) {
  return new TileLayer({
    id: `basemap-${dark}`,
    data: url,
    maxZoom: 18,
    tileSize: 256,
    onTileError: () => {},
    renderSubLayers: (props) =>
      new BitmapLayer(props, {
        data: null,
        image: props.data,
        bounds: props.tile.boundingBox.flat(),
        desaturate: 1,
        tintColor: dark ? [62, 66, 76] : [255, 255, 255],
      }),
  });
}

export function panelLayers(number, { image, bounds, outline, tracts, borders, trails, jumps, zones, sites, dark, basemap }) {
  const ink = dark ? [235, 238, 245] : [27, 30, 36];
  const lines = (name, data, colour, width) =>
    data?.length > 0 && new LineLayer({ id: `${number}-${name}`, data, getColor: colour, getWidth: width });
  const size = Math.max(8, Math.min(17, 42 / (sites.length || 1) ** 0.25));
  return [
    image && new BitmapLayer({ id: `${number}-field`, image, bounds, opacity: basemap ? 0.68 : 1 }),
    lines("tracts", tracts, [...ink, 40], 1),
    lines("outline", outline, [...ink, 130], 1),
    lines("borders", borders, [...ink, 165], 1.2),
    lines("zones", zones, [230, 73, 128], 2),
    lines("trails", trails, dark ? [99, 230, 190] : [8, 160, 115], 2),
    lines("jumps", jumps, rgb(ACCENT), 2.2),
    new IconLayer({
      id: `${number}-sites`,
      data: sites,
      iconAtlas,
      iconMapping,
      getPosition: (site) => site.position,
      getIcon: (site) => site.kind,
      getSize: (site) => (site.kind === "site" ? size : Math.max(1.25 * size, 15)),
    }),
  ];
}
