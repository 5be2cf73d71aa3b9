// A picture before and after, with the pixels that changed, at a zoom that the reader sets.
/* exported drawPictures */

const MAX_ZOOM = 32;
/** The longer side at first, if a whole-number zoom gets there. */
const FIRST_SIZE = 320;
/** The most pixels that are compared. */
const MAX_PIXELS = 1 << 24;

/** @type {(data: string, alt: string) => HTMLImageElement} */
const png = (data, alt) => Object.assign(el("img", ""), { src: `data:image/png;base64,${data}`, alt });

/**
 * The second picture faded, with each pixel that differs in one strong colour. As in the game, their bottom left
 * corners lie together.
 * @param {HTMLImageElement} before
 * @param {HTMLImageElement} after
 */
function markChanges(before, after) {
  const width = Math.max(before.naturalWidth, after.naturalWidth);
  const height = Math.max(before.naturalHeight, after.naturalHeight);
  if (width * height > MAX_PIXELS) return undefined;
  const canvas = Object.assign(el("canvas", ""), { width, height, role: "img", ariaLabel: "Changed pixels" });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) return undefined;
  /** @param {HTMLImageElement} image */
  const pixels = (image) => {
    context.clearRect(0, 0, width, height);
    context.drawImage(image, 0, height - image.naturalHeight);
    return context.getImageData(0, 0, width, height);
  };
  const old = pixels(before).data;
  const marked = pixels(after);
  for (let at = 0; at < old.length; at += 4) {
    const differs = [0, 1, 2, 3].some((channel) => old[at + channel] !== marked.data[at + channel]);
    if (differs) marked.data.set([255, 0, 200, 255], at);
    else marked.data[at + 3] = (marked.data[at + 3] ?? 0) / 4;
  }
  context.putImageData(marked, 0, 0);
  return canvas;
}

/** @type {(data: string | null | undefined, alt: string) => Promise<HTMLImageElement | undefined>} */
async function decodedPicture(data, alt) {
  const image = data ? png(data, alt) : undefined;
  return image?.decode().then(
    () => image,
    () => undefined,
  );
}

/** @param {Asset} asset */
async function drawPictures({ before, after }) {
  if (before === undefined && after === undefined) return undefined;
  const [old, now] = await Promise.all([decodedPicture(before, "Before"), decodedPicture(after, "After")]);
  const marks = old && now && markChanges(old, now);
  const sized = [old, now, marks].flatMap((picture) => (picture ? [{ picture, width: picture.width }] : []));
  const longest = Math.max(1, ...sized.flatMap(({ picture }) => [picture.width, picture.height]));
  const first = Math.min(MAX_ZOOM / 2, Math.max(1, Math.floor(FIRST_SIZE / longest)));
  const slider = Object.assign(el("input", ""), { type: "range", min: "1", max: `${MAX_ZOOM}`, value: `${first}` });
  const factor = el("output", "");
  // One whole-number zoom for all, so that their pixels are square and compare.
  const zoom = () => {
    factor.textContent = `${slider.value}×`;
    for (const { picture, width } of sized) picture.style.width = `${width * slider.valueAsNumber}px`;
  };
  slider.addEventListener("input", zoom);
  zoom();
  /** @type {(caption: string, content: Node | undefined, data?: string | null) => Node} */
  const figure = (caption, content, data) => {
    const excuse = data ? "It cannot be shown." : "Too large to embed: `patchbound get` writes it.";
    return el("figure", "", el("figcaption", "", caption), content ?? el("p", "muted", prose(excuse)));
  };
  return el(
    "div",
    "",
    sized.length > 0 && el("label", "row zoom", "Zoom", slider, factor),
    el(
      "div",
      "pictures",
      before !== undefined && figure("Before", old, before),
      after !== undefined && figure("After", now, after),
      marks && figure("Changed pixels", marks),
    ),
  );
}
