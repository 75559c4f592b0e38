// An emergency can take in the whole region, and is no time for ticking every zone.
const everyZone = document.getElementById("every-zone");
const zones = [...everyZone.form.querySelectorAll("[name=zones]")];
const showWhetherAll = () => (everyZone.checked = zones.every((zone) => zone.checked));

everyZone.addEventListener("change", () => zones.forEach((zone) => (zone.checked = everyZone.checked)));
zones.forEach((zone) => zone.addEventListener("change", showWhetherAll));
showWhetherAll();
everyZone.parentElement.hidden = false;
