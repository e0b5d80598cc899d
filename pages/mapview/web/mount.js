// The component's entry point. The rest is loaded as modules, which the browser fetches once.

function loadDeck(src) {
  globalThis.pmcdDeckLoaded ??= new Promise((onload, reject) => {
    const onerror = () => reject(new Error("deck.gl could not be loaded"));
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
  return globalThis.pmcdDeckLoaded;
}

export default function ({ parentElement, data: bytes, setStateValue }) {
  const spec = JSON.parse(new TextDecoder().decode(bytes));
  const root = parentElement.querySelector(".pmcd");
  const fit = () => {
    const page = root.closest('[data-testid="stMain"]');
    if (!document.fullscreenElement) root.style.setProperty("--above", `${root.getBoundingClientRect().top + (page?.scrollTop ?? 0)}px`);
  };
  // The maps fill the rest of the window, so they follow whatever changes above them.
  if (!root.fitting) {
    root.fitting = new ResizeObserver(() => requestAnimationFrame(fit));
    root.fitting.observe(root.closest('[data-testid="stMainBlockContainer"]') ?? document.body);
    fit();
  }
  root.style.setProperty("--rows", Math.ceil(spec.panels.length / 2));
  // Left to their own imports, the modules would come one level at a time.
  const modules = () => ["explorer.js", ...spec.modules].map((name) => import(new URL(`${spec.folder}/${name}`, window.location.origin).href));
  root.ready ??= Promise.all([...modules(), loadDeck(spec.bundle)]).then(([{ Explorer }]) => new Explorer(root));
  root.ready
    .then((explorer) => explorer.update(spec, setStateValue))
    .catch((error) => {
      console.error(error);
      root.textContent = `The maps cannot be drawn: ${error.message}. Reload, in a recent browser.`;
    });
  // Streamlit may also call this between updates, when the element stays.
  const destroy = () => {
    root.fitting.disconnect();
    root.ready.then((explorer) => explorer.destroy());
  };
  return () => setTimeout(() => root.isConnected || destroy(), 200);
}
