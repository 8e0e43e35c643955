"""The names of columns in English, Dutch, German, French, Spanish, Italian and the Nordic languages.

Each is written without accents, spaces or punctuation. Where two columns could be the same thing, a name before the |
is preferred.
"""

M_OR_Q = "m or q"

ROLES = {
    "year": "year years calendaryear period | yr time timeperiod yearofdeath deathyear yearofregistration yearcode "
    "registrationyear periods jaar jaren kalenderjaar perioden periode jahr jahre kalenderjahr berichtsjahr annee "
    "annees anneecivile anneededeces",
    "age": "age ages x | agex agegroup agegroups agegrp ageband agebands agerange ageclass ageatdeath attainedage "
    "agelastbirthday singleyearofage singleyearages leeftijd leeftijden leeftijdsgroep leeftijdsklasse alter "
    "altersjahr altersjahre altersgruppe altersgruppen vollendetesalter agerevolu groupedage groupedages classedage "
    "tranchedage fiveyearagegroups tenyearagegroups firstage agefrom",
    "last_age": "| lastage ageto",
    "sex": "sex gender | sexes geslacht geschlecht sexe genre sexo sesso kon køn kjønn kyn sukupuoli",
    "measure": "| measure variable quantity indicator indicde statistic onderwerp merkmal indicateur element "
    "funciones funzionibiometriche tabellinnehall statistikkvariabel tiedot valuevariablelabel",
    "unit": "| unit units uom unitofmeasure scalarfactor eenheid einheit unite unidad unita enhet enhed",
    "value": "| value values obsvalue number count n waarde aantal wert anzahl valeur nombre valor valore numero antal "
    "antall",
    "cohort": "| cohort birthyear yearofbirth yob geboortejaar geburtsjahr jahrgang kohorte generation cohorte "
    "anneedenaissance anodenacimiento generacion annodinascita fodelsear fødselsar",
}
# These count only where no column has one of the names above.
LESSER_ROLES = {
    "year": "refdate referenceperiod referenceyear yearofoccurrence stichtag zeit ano periodo anno ar tid vuosi "
    "sterbejahr overlijdensjaar jaarvanoverlijden anodedefuncion annodidecesso dodsar dødsar",
    "age": "edad edades eta alder aldur ika y xy",
}
QUANTITIES = {
    "deaths": "deaths death dxt | numberofdeaths deathcount deathcounts ndeaths observeddeaths actualdeaths "
    "deathregistrations overledenen aantaloverledenen sterfgevallen overlijdens sterfte doden gestorbene sterbefalle "
    "sterbefaelle todesfalle todesfaelle tote deces nombrededeces nbdeces morts defunciones fallecidos muertes morti "
    "decessi deceduti doda døde dodsfall dødsfall dødsfald kuolleet danir",
    "exposure": "exposure exposures centralexposure exposuretorisk personyears ext | exposedtorisk expo exposureyears "
    "centralexposedtorisk centralexposures lifeyears blootstelling persoonsjaren risicojaren exposition expositions "
    "personenjahre expositionaurisque personnesannees exposicion esposizione risktid personar",
    "rate": "rate rates deathrate deathrates centraldeathrate mx m my | mxt nmx mxn centraldeathrates centralrate "
    "centralmortalityrate deathratemx agespecificdeathrate sterftecijfer sterftecijfers centraalsterftecijfer "
    "sterberate sterberaten sterbeziffer tauxcentral tauxcentraldemortalite tasacentraldemortalidad dodstal",
    "probability": "probability probabilities deathprobability qx q qy | qxt nqx nqy qxn probdeath probabilityofdeath "
    "probabilityofdying deathprobabilities sterftekans sterftekansen overlijdenskans sterftequotient "
    "sterbewahrscheinlichkeit sterbewahrscheinlichkeiten quotient quotientdemortalite quotientsdemortalite "
    "probabilitededeces probabilidaddemuerte probabilidaddefallecimiento riesgodemuerte probabilitadimorte dodsrisk "
    "dodsrisker dødssannsynlighet dødssandsynlighed dødshyppighed kuolemanvaara",
    "population": "| population populations pop headcount headcounts populationestimate populationestimates "
    "residentpopulation inhabitants bevolking inwoners bevolkingsomvang bevolkerung bevoelkerung bevolkerungsstand "
    "einwohner effectif effectifs habitants poblacion popolazione befolkning folkmangd folkemengde folketal vaesto "
    "vakiluku mannfjoldi",
    "survivors": "lx ly | survivors numberofsurvivors numbersurviving numberalive numberliving levenden overlevenden "
    "uberlebende ueberlebende survivants supervivientes sobrevivientes sopravviventi kvarlevande overlevende "
    "elossaolevat",
    M_OR_Q: "| mortality mortalityrate mortalityrates rateofmortality tauxdemortalite taux mortalite sterblichkeit "
    "tasademortalidad tasasdemortalidad mortalidad tassodimortalita mortalita dodlighet dødelighet dødelighed",
    "d": "| d dx dy",  # these two are deaths and exposure only as a pair, and outside a life table
    "e": "| e ex ey",
}
WIDTHS = "n width agewidth bandwidth interval ageinterval ageintervaln agegrpspan span length breedte breite amplitude"
PLACES = (
    "geo geography country countrycode countryname location region state province area popname land regio pays pais "
    "paese territorio"
)
