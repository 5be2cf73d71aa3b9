// Starts `patchbound lsp` for each workspace folder that has a mod, and leaves all others alone.

import * as path from "node:path";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { MARKERS, hasJsonName, hasMod, isInMod } from "./mods";

interface FinalAsset {
  uri: string;
}

const LANGUAGE = "starbound-json";

/** By the URI of their folder. One that could not start stays here, so that the user is asked only once. */
const clients = new Map<string, LanguageClient>();
/** The open files that were given the language. After that it is the user's to change. */
const claimed = new Set<string>();

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const markers = vscode.workspace.createFileSystemWatcher(MARKERS);
  context.subscriptions.push(
    markers,
    markers.onDidCreate(wake),
    markers.onDidChange(wake),
    vscode.commands.registerCommand("patchbound.showFinalAsset", showFinalAsset),
    vscode.workspace.onDidOpenTextDocument(claim),
    vscode.workspace.onDidCloseTextDocument(release),
    vscode.workspace.onDidChangeWorkspaceFolders(restart),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("patchbound.path")) {
        await restart();
      }
    }),
  );
  await wake();
}

export async function deactivate(): Promise<void> {
  const running = [...clients.values()];
  clients.clear();
  // A client that is not running refuses to stop.
  await Promise.allSettled(running.map((client) => client.stop()));
}

async function restart(): Promise<void> {
  await deactivate();
  await wake();
}

async function wake(): Promise<void> {
  const folders = vscode.workspace.workspaceFolders ?? [];
  const due = folders.filter((folder) => !clients.has(folder.uri.toString()) && hasMod(folder.uri.fsPath));
  await Promise.all([...due.map(start), ...vscode.workspace.textDocuments.map(claim)]);
}

/** Gives the language to a mod's file that has a name which other projects use too. */
async function claim(document: vscode.TextDocument): Promise<void> {
  const { scheme, fsPath } = document.uri;
  if (scheme === "file" && !claimed.has(fsPath) && hasJsonName(fsPath) && isInMod(path.dirname(fsPath))) {
    claimed.add(fsPath);
    if (["plaintext", "diff"].includes(document.languageId)) {
      await vscode.languages.setTextDocumentLanguage(document, LANGUAGE);
    }
  }
}

/** A change of language also counts as closing, but leaves the document open. */
function release(document: vscode.TextDocument): void {
  if (document.isClosed && document.uri.scheme === "file") {
    claimed.delete(document.uri.fsPath);
  }
}

async function start(folder: vscode.WorkspaceFolder): Promise<void> {
  const command = vscode.workspace.getConfiguration("patchbound").get("path", "patchbound");
  // Windows looks for a program in the current folder first, so that must not be a mod's.
  const server = { command, args: ["lsp"], options: { cwd: __dirname } };
  const client = new LanguageClient("patchbound", server, {
    workspaceFolder: folder,
    documentSelector: [{ scheme: "file", pattern: { baseUri: folder.uri.toString(), pattern: "**/*" } }],
  });
  clients.set(folder.uri.toString(), client);
  try {
    await client.start();
  } catch {
    // Nothing waits for the user's answer.
    void askForPath(command);
  }
}

async function askForPath(command: string): Promise<void> {
  const message = `Cannot start "${command}". Give the path of the patchbound program in the settings.`;
  if (await vscode.window.showErrorMessage(message, "Open settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "patchbound.path");
  }
}

async function showFinalAsset(): Promise<void> {
  const uri = vscode.window.activeTextEditor?.document.uri;
  const folder = uri && vscode.workspace.getWorkspaceFolder(uri);
  const client = folder && clients.get(folder.uri.toString());
  const textDocument = { uri: uri?.toString() };
  const asset = await client?.sendRequest<FinalAsset | null>("patchbound/finalAsset", { textDocument });
  if (asset) {
    const copy = vscode.Uri.parse(asset.uri);
    if (hasJsonName(copy.fsPath)) {
      await vscode.languages.setTextDocumentLanguage(await vscode.workspace.openTextDocument(copy), LANGUAGE);
    }
    await vscode.commands.executeCommand("vscode.open", copy, vscode.ViewColumn.Beside);
  } else {
    await vscode.window.showInformationMessage("This file is no asset or patch of a loaded mod.");
  }
}
