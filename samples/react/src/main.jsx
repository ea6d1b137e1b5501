import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { BrowserRouter, Navigate, Route, Routes } from "react-router";
import { ConsentBanner } from "./consent-banner.jsx";
import { Recipe, RecipeList } from "./recipes.jsx";
import { startTelemetry } from "./telemetry.js";

// Outside React, because StrictMode runs effects twice.
startTelemetry();

createRoot(document.querySelector("#root")).render(
  <StrictMode>
    <BrowserRouter>
      <Routes>
        <Route path="/recipes" element={<RecipeList />} />
        <Route path="/recipes/:dish" element={<Recipe />} />
        <Route path="*" element={<Navigate to="/recipes" replace />} />
      </Routes>
      <ConsentBanner />
    </BrowserRouter>
  </StrictMode>,
);
